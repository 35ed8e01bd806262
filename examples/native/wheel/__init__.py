import ctypes
import pathlib

add = ctypes.CDLL(pathlib.Path(__file__).with_name("_adder.so")).add
