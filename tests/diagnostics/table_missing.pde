let k = data("absent.csv", x)
