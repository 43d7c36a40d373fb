name,solution
a,1
b,0
c,1
y,1.5
