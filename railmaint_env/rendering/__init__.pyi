from . import palette as palette
from .frame import Frame as Frame
from .picture import add_legend as add_legend, draw_line as draw_line
