"""What the simulator records where a protocol's result may not be that of a localized one."""

WHOLE_VIEW = "whole_view"
SHARED_STATE = "shared_state"

DOUBTS = {
    WHOLE_VIEW: (
        "the source's view held the whole network, so nothing was localized; "
        "use networks with a maximum power, such as the set `ranged`"
    ),
    SHARED_STATE: (
        "it changed a global, a default, an option or a closure, which all nodes share; "
        "keep state in node.memory"
    ),
}
