sidestepd(8)

# NAME

sidestepd - a segment-routing router that repairs failures in XDP

# DESCRIPTION

@DAEMON@

# FILES

The systemd unit, _sidestepd.service_, is installed but not enabled. It reads:

_/etc/sidestep/topology.yaml_
	The network, the same on every router.

_/etc/default/sidestepd_
	This router's name and the daemon's options.

# SEE ALSO

*sidestep*(1), *sidestep-topology*(5)
