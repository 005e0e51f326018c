# Alternating directions, at sixteen times the explicit limit on the step
grid x in [0, 1], nodes 21
grid y in [0, 1], nodes 21
time t in [0, 0.1], steps 10
unknown T

equation T_t = T_xx + T_yy
initial T = sin(pi*x)*sin(pi*y)
at boundary: T = 0
scheme time: adi

# Each sweep multiplies this mode by (1 - a)/(1 + a).
let a = 2*dt/dx^2*sin(pi*dx/2)^2
expect T(0.5, 0.5) = ((1 - a)/(1 + a))^20 within 1e-12
