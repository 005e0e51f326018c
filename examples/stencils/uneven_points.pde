# Distances stay symbols. The second derivative loses an order unless a = b.
stencil slope: f_x from f(x-a), f(x), f(x+b)
stencil curvature: f_xx from f(x-a), f(x), f(x+b)

stencil curvature_printed: f_xx = 2*((f(x+b) - f(x))/b - (f(x) - f(x-a))/a)/(a + b) order 1
