"""A page of the book as a notebook that plain JupyterLab shows well.

``read`` turns MyST into such a notebook, and ``write`` turns it back, changing only what the
reader changed. ``lab`` does both as chapters are opened and saved; ``download`` makes the copy
that the site offers.
"""
