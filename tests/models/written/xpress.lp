\Written from user model (presolvestate=0x680061)
\Names escaped using: @

\Problem name: noname                                                           
\FICO Xpress v9.9.1, Community, written 9:33:38, Dec 31, 2026

Maximize
__OBJ___: 7 + open@20New@20York + 3 open@5B2@5D + @_1st + 2 n + k - most
 + [ 2 open@20New@20York * n ] / 2

Subject To
the@20range: open@20New@20York + @_1st + n <= 5 
          open@20New@20York + @_1st + n >= 1 
R2: - k + 2 lot = 0 
R3: [ n^2 + n * k ] <= 7 
R4: open@20New@20York=0 ->  n + k <= 2 

Delayed rows
R5: open@5B2@5D + @_1st <= 4 

Model cuts
R6: open@20New@20York + open@5B2@5D <= 2 

\Special Ordered Sets
SOS1: - open@5B2@5D + 0 @_1st + 2 k = S2

General Constraints
GC1: most = MAX ( n , k , 1 )

Bounds
@_1st <= 4 
-2 <= n <= 3 
k <= 3 
lot <= 3 
-9 <= most <= 9 

Generals
n k 

Binaries
open@20New@20York open@5B2@5D 

Semi Continuous
lot > 1 

Semi Integers
@_1st > 2 

End
