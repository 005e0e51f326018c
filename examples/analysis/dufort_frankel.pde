# Explicit and always stable, at a price: it is consistent only if dt/dx tends to 0.
param alpha
unknown u
equation u_t = alpha*u_xx
rule (u[n+1] - u[n-1])/(2*dt) = alpha*(u[i-1] - (u[n+1] + u[n-1]) + u[i+1])/dx^2
