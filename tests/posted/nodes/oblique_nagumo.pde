# A bistable front crosses a square at an angle. The truth is Huxley's exact travelling wave.
param a = 0.25, c = (1 - 2*a)/sqrt(2)
grid x in [-10, 10], nodes 61
grid y in [-10, 10], nodes 61
time t in [0, 10], steps 40
unknown u
let wave = 1/(1 + exp((0.6*x + 0.8*y - c*t)/sqrt(2)))
equation u_t = laplacian(u) + u*(1 - u)*(u - a)
initial u = wave
at boundary: u = wave
expect u(2, 3) = 1/(1 + exp((3.6 - c*t)/sqrt(2))) within 0.003
expect max(abs(u - wave)) = 0 within 0.004
