param h = 2
let a = h(x - 1)
