# A target between the samples: the face value of QUICK, and the gradient at a wall half a cell away
stencil quick: f[i+1/2] from f[i-1..i+1]
stencil wall: f_x[i-1/2] from f[i-1/2], f[i], f[i+1]

stencil quick_printed: f[i+1/2] = (6*f[i] + 3*f[i+1] - f[i-1])/8 order 3
stencil wall_printed: f_x[i-1/2] = (9*f[i] - 8*f[i-1/2] - f[i+1])/(3*dx) order 2
