* Names escaped using: @
* FICO Xpress v9.9.1, Community, written 9:33:38, Dec 31, 2026
* Written from user model (presolvestate=0x680061)
NAME          noname
OBJSENSE  MAXIMIZE
ROWS
 N  __OBJ___                
 L  the@20range             
 E  R2                      
 L  R3                      
 L  R4                      
DELAYEDROWS
 L  R5                      
MODELCUTS
 L  R6                      
COLUMNS
    open@20New@20York         __OBJ___                  1
    open@20New@20York         the@20range               1
    open@20New@20York         R6                        1
    open[2]                   __OBJ___                  3
    open[2]                   R5                        1
    open[2]                   R6                        1
    @_1st                     __OBJ___                  1
    @_1st                     the@20range               1
    @_1st                     R5                        1
    n                         __OBJ___                  2
    n                         the@20range               1
    n                         R4                        1
    k                         __OBJ___                  1
    k                         R2                        -1
    k                         R4                        1
    lot                       R2                        2
    most                      __OBJ___                  -1
SETS
 S2 SOS1                    
    SOS1                      open[2]                   -1
    SOS1                      @_1st                     0
    SOS1                      k                         2
RHS
    RHS00001                  __OBJ___                  -7
    RHS00001                  the@20range               5
    RHS00001                  R3                        7
    RHS00001                  R4                        2
    RHS00001                  R5                        4
    RHS00001                  R6                        2
RANGES
    RNG00001                  the@20range               4
BOUNDS
 BV BND00001                  open@20New@20York       
 BV BND00001                  open[2]                 
 SI BND00001                  @_1st                     4
 LO BND00001                  @_1st                     2
 UI BND00001                  n                         3
 LO BND00001                  n                         -2
 UI BND00001                  k                         3
 SC BND00001                  lot                       3
 UP BND00001                  most                      9
 LO BND00001                  most                      -9
QUADOBJ
    open@20New@20York         n                         1
QCMATRIX                      R3                      
    n                         n                         1
    n                         k                         0.5
    k                         n                         0.5
INDICATORS
 IF R4                        open@20New@20York         0
GENCONS
 MAX GC1                     
    most                    
    n                       
    k                       
    1
ENDATA
