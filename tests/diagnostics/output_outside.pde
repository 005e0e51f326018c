output "../T.csv"
