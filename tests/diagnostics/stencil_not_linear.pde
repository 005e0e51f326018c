stencil s: f_x = (f[i+1]*f[i])/dx
