"""The paper's ten problems. Their limits and sizes are in conf/problem."""
