# A curved edge, an integral over cut cells, and a rank whose box is all but outside the domain.
grid x in [-1, 3], nodes 33; grid y in [-1, 3], nodes 29
domain x^2 + y^2 < 0.9
unknown u
equation -laplacian(u) = 4
at boundary: u = x*y
exact u = 0.9 - x^2 - y^2 + x*y
report volume = integral(u); report edge = u(0.66, 0.66)
