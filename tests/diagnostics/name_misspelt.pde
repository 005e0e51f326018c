param alpha = 1
let a = 2*alhpa
