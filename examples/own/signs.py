from novlex.push import instruction


@instruction
def integer_sign(a: int) -> int:
    return (a > 0) - (a < 0)
