* ENCODING=ISO-8859-1
NAME          
ROWS
 N  obj1    
 E  c1      
 E  c2      
 L  c3      
 E  c4      
 E  c5      
 E  i1      
 G  i2      
COLUMNS
    MARK0000  'MARKER'                 'INTORG'
    a         c1                             -3
    a         c3                              1
    a         i2                              1
    b         c1                              2
    b         c2                              1
    b         c3                              1
    c         c1                             -1
    c         c2                              1
    c         c3                              1
    d         c2                             -2
    d         c3                              1
    y         c2                              1
    y         c5                              1
    y         i1                              1
    y         i2                              1
    MARK0001  'MARKER'                 'INTEND'
    x         c1                              1
    MARK0002  'MARKER'                 'INTORG'
    same      obj1                            4
    low       obj1                           -3
    MARK0003  'MARKER'                 'INTEND'
    x1        obj1                            1
    x10       obj1                            1
    x10       c4                              1
    x11       c4                             -1
    x11       c5                             -1
    x12       c4                             -1
    x12       c5                              1
RHS
    rhs       obj1                           -7
    rhs       c1                             -1
    rhs       c3                              3
    rhs       i1                             -1
    rhs       i2                              1
RANGES
    rng       c3                              2
BOUNDS
 BV bnd       a       
 BV bnd       b       
 BV bnd       c       
 BV bnd       d       
 FR bnd       y       
 FR bnd       x       
 BV bnd       same    
 BV bnd       low     
 FR bnd       x1      
 FR bnd       x10     
SOS
 S1 s1
    x11                             1
    x12                             2
QMATRIX
    a         d                               2
    d         a                               2
INDICATORS
 FF i1        same                            1
 FF i2        low                             0
PWLNAM
 p1       x1       x                             -1                     0.5
PWLCON
 p1                             1                       0
 p1                             1                       5
ENDATA
