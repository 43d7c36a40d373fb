Integer infeasible - objective value 0.50000000
      0 a                    0.5                      -0
      1 b                      0                      -0
