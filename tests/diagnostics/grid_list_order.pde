grid x nodes [0, 2, 1]
