stencil s: f_xy from f[i-20..i+20, j-20..j+20]
