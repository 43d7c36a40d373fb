Maximize
 value: 7 x0 + 14 x1 + 6 x2 + 9 x3 + 6 x4 + 12 x5 + 12 x6 + 12 x7 + 15 x8 + 11 x9
Subject To
 weight: 3 x0 + 4 x1 + 5 x2 + 6 x3 + 3 x4 + 4 x5 + 5 x6 + 6 x7 + 3 x8 + 4 x9 <= 22
Binary
 x0 x1 x2 x3 x4 x5 x6 x7 x8 x9
End
