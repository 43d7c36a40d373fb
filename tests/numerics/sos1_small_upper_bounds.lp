Maximize
 cost: 3.6 b0 - 5.4 b1 + b2 - 5.3 b3 - 1.8 g0 + 7.5 y0 + 2.4 y1 + 3.1 y2 + 2 y3 - 2.1 y4 + [ 6 b2 * y1 ] / 2
Subject To
 c0: -2 b3 + 7 y0 + b0 <= 1
 c1: -2 b0 - 2 y2 - y4 + y1 + b2 <= 3
 c2: 3 y2 + 7 b2 + 4 y1 + 2 g0 + 2 y3 <= 1
 c3: b3 = 0 -> 4 g0 + 2 y3 + 4 y1 = 1
 c4: b0 = 1 -> y0 <= 3
Bounds
 -2 <= g0 <= 1
 -3 <= y0 <= 4
 -10 <= y1 <= 20
 -5 <= y2 <= 0
 -3 <= y3 <= 4
Binaries
 b0 b1 b2 b3
Generals
 g0
SOS
 c5: S1:: b1:1 y0:2 g0:3
End
