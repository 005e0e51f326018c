# No exact solution is given: `stencilc converge` extrapolates the report, and `--sweep m=1,2,4` compares fins.
param m = 2
grid x in [0, 1], cells 10
unknown T

equation T_xx = m^2*T
at x = 0: T = 1
at x = 1: T_x = 0

report efficiency = mean(T)
expect efficiency = tanh(m)/m within 0.01
