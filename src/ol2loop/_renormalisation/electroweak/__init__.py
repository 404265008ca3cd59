"""The renormalisation of electroweak loops: on shell, with complex masses where there are widths."""
