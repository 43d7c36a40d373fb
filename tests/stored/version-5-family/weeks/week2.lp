Maximize
 value: 5 x0 + 6 x1 + 6 x2 + 10 x3 + 7 x4 + 15 x5 + 9 x6 + 9 x7 + 14 x8 + 8 x9
Subject To
 weight: 3 x0 + 4 x1 + 5 x2 + 6 x3 + 3 x4 + 4 x5 + 5 x6 + 6 x7 + 3 x8 + 4 x9 <= 22
Binary
 x0 x1 x2 x3 x4 x5 x6 x7 x8 x9
End
