sidestep(1)

# NAME

sidestep - prove, plan and run fast reroute for SR-MPLS and SRv6

# SYNOPSIS

*sidestep* _COMMAND_ [_OPTION_]...

*sidestep* *--help* | *--version*

# DESCRIPTION

Sidestep makes a Linux host a segment-routing router that steers around failed
links by itself, even when several fail at once. *sidestep* checks a topology,
proves what its routers deliver, plans paths, runs it as a lab of network
namespaces, and talks to the local *sidestepd*(8).

_TOPO_ is a *sidestep-topology*(5) file, any format that *convert* lists, or
*-* for standard input. With *--json* a command prints one JSON value and
nothing else on standard output.

# COMMANDS

@COMMANDS@

# EXIT STATUS

*0*
	Success.

*1*
	The answer is no: not delivered, no such paths, infeasible.

*2*
	Bad usage or input.

*3*
	The system refused.

# FILES

Under the prefix of the installation, such as _/usr_:

_share/sidestep/examples_
	The networks that the examples above call _topo/_.

_share/doc/sidestep_
	The full manual.

# SEE ALSO

*sidestep-topology*(5), *sidestepd*(8)
