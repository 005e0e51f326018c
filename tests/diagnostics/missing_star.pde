let a = 2x
let b = 3 (x + 1)
