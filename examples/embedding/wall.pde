# A wall that is insulated at x = 0 and cooled at x = 1
param alpha = 1
grid x in [0, 1], nodes 21
time t in [0, 0.5], step 0.001
unknown T

equation T_t = alpha*T_xx
initial T = cos(pi*x/2)
at x = 0: T_x = 0
at x = 1: T = 0

scheme time: euler
exact T = exp(-alpha*pi^2*t/4)*cos(pi*x/2)
report inside = T(0)
expect inside = exp(-alpha*pi^2*t/4) within 0.001
