import alpha

print(alpha.TEXT)
