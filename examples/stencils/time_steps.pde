# Time is an axis like the others. The order of a formula for f[n+1] is that of one step.
stencil bdf2: f_t[n+1] from f[n-1..n+1]
stencil adams_moulton: f[n+1] from f[n], f_t[n-1..n+1]

stencil simpson: f[n+1] = f[n-1] + dt*(f_t[n-1] + 4*f_t[n] + f_t[n+1])/3 order 5
