NAME functions
OBJSENSE MAX
ROWS
 N  OBJ
 E  x-is    
 E  R1      
 E  R2      
 L  GC6     
LAZYCONS 3
 L  lazy    
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    open[New-York,1]  x-is      -3
    open[New-York,1]  R2        -1
    open[New-York,1]  lazy      1
    a-b       x-is      2
    a-b       R1        1
    a-b       R2        -1
    a-b       lazy      1
    2nd       x-is      -1
    2nd       R1        1
    2nd       R2        -1
    2nd       lazy      1
    gen       R1        -2
    gen       R2        -1
    gen       lazy      1
    MARKER    'MARKER'                 'INTEND'
    x         x-is      1
    x         GC6       1
    MARKER    'MARKER'                 'INTORG'
    y         R1        1
    y         GC6       1
    s         R2        1
    MARKER    'MARKER'                 'INTEND'
    hi        OBJ       2
    lo        OBJ       -1
    size      OBJ       1
    bent      OBJ       1
    both      OBJ       3
    either    OBJ       -2
RHS
    RHS1      OBJ       -7
    RHS1      x-is      -1
    RHS1      lazy      3
    RHS1      GC6       0
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 BV BND1      open[New-York,1]
 BV BND1      a-b     
 BV BND1      2nd     
 BV BND1      gen     
 FR BND1      x       
 FR BND1      y       
 LO BND1      s         2
 SC BND1      s         1e+30
 FR BND1      hi      
 FR BND1      lo      
 FR BND1      size    
 FR BND1      bent    
QUADOBJ
    open[New-York,1]  gen       -3
    x         x         2
INDICATORS
 IF GC6       open[New-York,1]  0
PWLOBJ
    y         -1  4
    y         0  0
    y         1  1
GENCONS
 MAX GC0
    hi
    x
    y
    0.5
 MIN GC1
    lo
    x
    y
    -1
 ABS GC2
    size
    x
 AND GC3
    both
    open[New-York,1]
    2nd
 OR GC4
    either
    a-b
    gen
 PWL GC5
    x  bent
    -1  2
    1  0
    1  5
    2  4
ENDATA
