Maximize
 cost: -2.4 b0 -2 b1 -2.4 b2 -1.3 g0 +8.2 g1 -3.1 y0 +6.5 y1 -2.1 y2 -7.7 y3 -0.8 y4 -0.8 y5 -5.6 y6 + [ -2 b0 * y5 ] / 2
Subject To
 c0: +1 y1 +1 b1 +1 y0 +2 g0 +3 y2 <= 12
Bounds
 -1 <= g0 <= 1
 0 <= g1 <= 2
 0 <= y0 <= 20
 0 <= y1 <= inf
 -3 <= y2 <= 4
 0 <= y3 <= 6
 0 <= y4 <= 20
 0 <= y5 <= 6
 -3 <= y6 <= 4
Binaries
 b0 b1 b2
Generals
 g0 g1
SOS
 c1: S1:: y5:1 g1:2 g0:3
 c2: S1:: y0:1 g1:2 y5:3
 c3: S1:: y3:1 g1:2
General Constraints
 c4: y1 = ABS ( y0 )
End
