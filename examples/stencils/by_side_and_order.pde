# The fewest points that reach an order. Try: stencilc derive by_side_and_order.pde --steps
stencil slope: f_x central order 4
stencil curvature: f_xx central order 4
stencil wall: f_x forward order 2

# The same three, as a textbook prints them
stencil slope_printed: f_x = (f[i-2] - 8*f[i-1] + 8*f[i+1] - f[i+2])/(12*dx) order 4
stencil curvature_printed: f_xx = (-f[i-2] + 16*f[i-1] - 30*f[i] + 16*f[i+1] - f[i+2])/(12*dx^2) order 4
stencil wall_printed: f_x = (-3*f[i] + 4*f[i+1] - f[i+2])/(2*dx) order 2
