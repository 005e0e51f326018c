# Derivatives are samples too. Try: stencilc derive compact.pde --plot wavenumber.png
stencil explicit: f_x central order 4
stencil pade: f_x from f[i-1..i+1], f_x[i-1], f_x[i+1]
stencil sixth: f_x compact order 6

stencil pade_printed: f_x = 3*(f[i+1] - f[i-1])/(4*dx) - (f_x[i-1] + f_x[i+1])/4 order 4
