# A curved grid with a seam, and lines of ADI that cross the cuts.
coordinates cylindrical
grid r in [1, 2], nodes 9; grid theta in [0, 2*pi], nodes 12, periodic
time t in [0, 0.1], steps 5
unknown T
equation T_t = laplacian(T)
initial T = r*cos(theta)
at r = 1: T = cos(theta + t)
at r = 2: T_r = -T
scheme time: adi
report heat = integral(T^2)
