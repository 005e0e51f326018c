# A scheme that is not built in, written as a rule. `analyse` finds its dispersion, and that it is stable for C <= 2.
param c
let C = c*dt/dx
unknown u
equation u_t + c*u_x = 0
rule u[n+1] = u[n] - C/2*(3*u[i] - 4*u[i-1] + u[i-2]) + C^2/2*(u[i] - 2*u[i-1] + u[i-2])
