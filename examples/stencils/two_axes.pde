# Several axes, and a target that is a sum
stencil cross: f_xy from f[i-1..i+1, j-1..j+1]
stencil biharmonic: f_xxxx + 2*f_xxyy + f_yyyy central order 2

stencil diagonal: f_xx + f_yy = (f(x+h, y+h) + f(x-h, y+h) + f(x+h, y-h) + f(x-h, y-h) - 4*f(x, y))/(2*h^2) order 2
