Minimize
 cost: +0.5 b0 +3.1 b1 -4.2 b2 -0.4 b3 -7.4 g0 +6.8 g1 +0.5 y0 -1.5 y1 -2.7 y2 -4.8 y3 +8.8 y4 + [ -4 g0 * g1 +1 y0 * y0 +1 y1 * y1 +1 y2 * y2 ] / 2
Subject To
 c0: -1 b0 -3 y1 -1 b1 <= 8
 c1: +4 g1 +3 b3 +1 b0 -3 g0 -1 y1 <= 2
 c2: b0 = 0 -> +3 y4 +4 y3 +2 y1 <= 2
 c3: +1 y1 -1 b0 <= 0
Bounds
 0 <= g0 <= 2
 -2 <= g1 <= 1
 -inf <= y0 <= 7
 -10 <= y1 <= 1000
 -inf <= y2 <= inf
 -inf <= y3 <= inf
 -3 <= y4 <= 4
Binaries
 b0 b1 b2 b3
Generals
 g0 g1
General Constraints
 c4: y2 = MIN ( y3 , g1 , y4 , 3 )
 c5: y3 = PWL ( y4 ) : (-4, 8) (0, -2) (7, 1)
End
