# Water displaces oil along a core. The truth is the Buckley-Leverett solution with Welge's tangent; the shock is at x = 0.6830127.
param M = 0.5
grid x in [0, 1], cells 200
time t in [0, 0.5]
unknown S
let f = S^2/(S^2 + M*(1 - S)^2)
equation S_t + diff(f, x) = 0
initial S = 0
at x = 0: S = 1
expect integral(S) = 0.5 within 0.002
expect S(0.3) = 0.7320364 within 0.015
expect integral(if(S > 0.3, 1, 0)) = 0.6830127 within 0.015
