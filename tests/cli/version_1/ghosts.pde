# Saved with a layer of ghost nodes, which half cells do not have
grid x in [0, 1], nodes 6
grid y in [0, 1], nodes 4, periodic
time t in [0, 1], steps 20000
unknown u
equation u_t = diff((1 + x)*u_x, x) + u_yy
manufactured u = t + x
at boundary: u_x = 0
scheme time: bdf2
