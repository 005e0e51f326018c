let a = √x
let b = ∂T/∂x
