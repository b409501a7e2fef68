sidestep-topology(5)

# NAME

sidestep-topology - the file that describes a network to Sidestep

@TOPOLOGY@

# SEE ALSO

*sidestep*(1), *sidestepd*(8)
