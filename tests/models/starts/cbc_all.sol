Optimal - objective value 8.75000000
      0 r                    4.5                     0.5
      0 a                      1                       4
      1 b                      0                     2.5
      2 c                      1                     2.5
      3 y                    1.5                       0
