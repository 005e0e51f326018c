let a = 9^9^9
