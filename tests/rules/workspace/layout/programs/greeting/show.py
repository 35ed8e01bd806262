def show(path):
    with open(path) as file:
        print(file.read(), end="")
