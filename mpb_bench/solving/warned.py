"""The numbers that a run records where its result may not mean what it seems to."""

WORSE_ANSWER = "worse_answer"
WHOLE_VIEW = "whole_view"
SHARED_STATE = "shared_state"

WARNINGS = {
    WORSE_ANSWER: (
        "its answer is worse than a tree that it had reported, and the answer counts; "
        "return the best tree"
    ),
    WHOLE_VIEW: (
        "the source's view held the whole network, so nothing was localized; "
        "use networks with a maximum power, such as the set `ranged`"
    ),
    SHARED_STATE: (
        "it changed a global, a default, an option or a closure, which all nodes share; "
        "keep state in node.memory"
    ),
}
