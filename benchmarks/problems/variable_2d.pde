# Explicit conduction through a material that varies in both directions
param N = 4096
let k = 1 + sin(9*x*y)/2
grid x in [0, 1], nodes N
grid y in [0, 1], nodes N
time t in [0, 100 * 0.1*dx^2], steps 100
unknown T
equation T_t = div(k*grad(T))
initial T = sin(7*pi*x)*sin(5*pi*y)
at boundary: T = 0
scheme time: euler
