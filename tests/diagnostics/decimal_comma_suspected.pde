grid x nodes [0, 1,5, 7]
