\ Model functions
\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  __pwl(y) + 2 hi - lo + size + bent + 3 both - 2 either + 7 Constant + [
   - 6 open[New-York,1] * gen + 2 x ^2 ] / 2 
Subject To
 x-is: - 3 open[New-York,1] + 2 a-b - 2nd + x = -1
 R1: a-b + 2nd - 2 gen + y = 0
 R2: - open[New-York,1] - a-b - 2nd - gen + s = 0
 GC6: open[New-York,1] = 0 -> x + y <= 0
Lazy Constraints 3
 lazy: open[New-York,1] + a-b + 2nd + gen <= 3
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 x free
 y free
 s >= 2
 hi free
 lo free
 size free
 bent free
 Constant = 1
Binaries
 open[New-York,1] a-b 2nd gen
Generals
 y s
Semi-continuous
 s
PWLObj
 y: (-1, 4) (0, 0) (1, 1)
General Constraints
 GC0: hi = MAX ( x , y , 0.5 )
 GC1: lo = MIN ( x , y , -1 )
 GC2: size = ABS ( x )
 GC3: both = AND ( open[New-York,1] , 2nd )
 GC4: either = OR ( a-b , gen )
 GC5: bent = PWL ( x ) : (-1, 2) (1, 0) (1, 5) (2, 4)
End
