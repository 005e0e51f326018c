param k = 1
let k = 2
param dt = 0.1
