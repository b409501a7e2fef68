sidestepd(8)

# NAME

sidestepd - repairs link failures before the routing daemon has converged

# DESCRIPTION

@DAEMON@

# BESIDE FRR OR BIRD

The routing daemon needs no change. sidestepd finds its control socket in the same
network namespace, and asks for the link-state database. While the routing daemon
is away, the router repairs by the last database. _frr.md_, in the documentation
of the package sidestep, has the whole procedure.

*sidestep detach* takes one router back to plain FRR, also when its daemon is
dead. The other routers then take it for stock, until sidestepd runs there again.

With *--bfdd* _PATH_ the daemon is the data plane of a *bfdd* that was started with
*--dplaneaddr unix:*_PATH_. The IGP then drops an adjacency as soon as Sidestep's
probes find its link dead. The daemon runs bfdd's other sessions itself.

# FILES

The systemd unit, _sidestepd.service_, is installed but not enabled. It reads:

_/etc/default/sidestepd_
	The role, the IGP to follow or else this router's name, and the daemon's
	options. With none of these, the unit runs *sidestepd --guard*.

_/etc/sidestep/topology.yaml_
	Without an IGP, the network, the same on every router.

# SEE ALSO

*sidestep*(1), *sidestep-topology*(5)
