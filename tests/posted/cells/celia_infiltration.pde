# Water enters dry sand for a day (Celia's test; cm and s). The truth is a scipy method-of-lines solution on 2,000 intervals.
param a = 0.0335, Ks = 0.00922
grid z in [0, 100], cells 200
time t in [0, 86400], steps 300
unknown h
let Se = (1 + (a*h)^2)^(-1/2)
let theta = 0.102 + 0.266*Se
let K = Ks*sqrt(Se)*(1 - sqrt(1 - Se^2))^2
equation diff(theta, t) = diff(K*(h_z + 1), z)
initial h = -1000
at z = 100: h = -75
at z = 0: h = -1000
expect integral(theta) = 15.10666 within 0.06
expect h(70) = -86.72652 within 0.5
