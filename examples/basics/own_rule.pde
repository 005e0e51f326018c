# A scheme written by hand: each step multiplies a sine by the amplification factor
grid x in [0, 1], nodes 11
time t in [0, 0.05], steps 20
unknown T
let r = dt/dx^2

equation T_t = T_xx
rule T[i,n+1] = r*T[i-1,n] + (1 - 2*r)*T[i,n] + r*T[i+1,n]
initial T = sin(pi*x)
at boundary: T = 0

expect T(0.5) = (1 - 4*r*sin(pi*dx/2)^2)^20 within 1e-12
