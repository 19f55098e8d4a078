"""One set of changes, as people save it. The command line and the node both read these."""

EXPECTED = {"scan.max_range": 50.0, "fault.rate": 0.001, "lab.frame_id": "lab"}
_NESTED = """/**:
  ros__parameters:
    scan:
      max_range: 50
    fault:
      rate: 1e-3  # rare
    lab: {frame_id: lab}
"""
_DOTTED = """gp_fault_tracker:
  ros__parameters:
    scan.max_range: 50.0
    fault.rate: .001
    lab.frame_id: "lab"
"""
FORMS = {
    "nested": _NESTED.encode(),
    "dotted": _DOTTED.encode(),
    "windows": _NESTED.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": _NESTED.encode("utf-16"),
    "absolute name": f"/{_DOTTED}".encode(),
    "beside another node": f"{_DOTTED}other:\n  ros__parameters:\n    fault.rate: 0.5\n".encode(),
    "overriding a wildcard": (_NESTED.replace("50", "40") + _DOTTED).encode(),
}
