sidestepd(8)

# NAME

sidestepd - a segment-routing router that repairs failures in XDP

# DESCRIPTION

@DAEMON@

# BESIDE FRR

With *--igp ospf*, start ospfd with *-a*. With *--igp isis*, give isisd these
lines, for an interface that sidestepd creates:

```
interface sidestep-igp
 ipv6 router isis NAME
 isis network point-to-point
 isis metric 16777215
```

The file of *--isis-keys* holds the *area-password* or *domain-password* line of
FRR's configuration. While the routing daemon is away, the router forwards and
repairs by the last database. _frr.md_, in the package's documentation, has the
whole procedure.

*sidestep detach* takes one router back to plain FRR, also when its daemon is
dead. The other routers then take it for stock, until sidestepd runs there again.

With *--bfdd* _PATH_ the daemon is the data plane of a *bfdd* that was started with
*--dplaneaddr unix:*_PATH_. The IGP then drops an adjacency as soon as Sidestep's
probes find its link dead. The daemon runs bfdd's other sessions itself.

# FILES

The systemd unit, _sidestepd.service_, is installed but not enabled. It reads:

_/etc/default/sidestepd_
	The IGP to follow or else this router's name, and the daemon's options.

_/etc/sidestep/topology.yaml_
	Without an IGP, the network, the same on every router.

# SEE ALSO

*sidestep*(1), *sidestep-topology*(5)
