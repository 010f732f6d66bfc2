"""Which instructions a problem draws from, and by which rules they run.

The names are written out, so that a new instruction joins no problem and changes no result.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from novlex.push.instructions.registry import INSTRUCTIONS

_PAPER = """
boolean_and boolean_dup boolean_dup_items boolean_dup_times boolean_empty boolean_eq boolean_flush
boolean_fromfloat boolean_frominteger boolean_invert_first_then_and boolean_invert_second_then_and
boolean_not boolean_or boolean_pop boolean_rot boolean_shove boolean_stackdepth boolean_swap
boolean_xor boolean_yank boolean_yankdup char_allfromstring char_dup char_dup_items char_dup_times
char_empty char_eq char_flush char_fromfloat char_frominteger char_isdigit char_isletter
char_iswhitespace char_pop char_rot char_shove char_stackdepth char_swap char_yank char_yankdup
exec_do*count exec_do*range exec_do*times exec_do*vector_float exec_do*vector_integer
exec_do*vector_string exec_do*while exec_dup exec_dup_items exec_dup_times exec_empty exec_eq
exec_flush exec_if exec_k exec_k_when_autoconstructing exec_noop exec_pop exec_rot exec_s
exec_s_when_autoconstructing exec_shove exec_stackdepth exec_string_iterate exec_swap exec_when
exec_while exec_y exec_y_when_autoconstructing exec_yank exec_yankdup float_add float_cos float_dec
float_div float_dup float_dup_items float_dup_times float_empty float_eq float_flush
float_fromboolean float_fromchar float_frominteger float_gt float_gte float_inc float_lt float_lte
float_max float_min float_mod float_mult float_pop float_rot float_shove float_sin float_stackdepth
float_sub float_swap float_tan float_yank float_yankdup integer_add integer_dec integer_div
integer_dup integer_dup_items integer_dup_times integer_empty integer_eq integer_flush
integer_fromboolean integer_fromchar integer_fromfloat integer_fromstring integer_gt integer_gte
integer_inc integer_lt integer_lte integer_max integer_min integer_mod integer_mult integer_pop
integer_rot integer_shove integer_stackdepth integer_sub integer_swap integer_yank integer_yankdup
print_boolean print_char print_exec print_integer print_newline print_string print_vector_string
string_butlast string_concat string_conjchar string_contains string_containschar string_dup
string_dup_items string_dup_times string_empty string_emptystring string_eq string_first
string_flush string_fromboolean string_fromchar string_frominteger string_indexofchar string_last
string_length string_nth string_occurrencesofchar string_parse_to_chars string_pop string_removechar
string_replace string_replacechar string_replacefirst string_replacefirstchar string_rest
string_reverse string_rot string_setchar string_shove string_split string_stackdepth
string_substring string_swap string_take string_yank string_yankdup vector_float_butlast
vector_float_concat vector_float_conj vector_float_contains vector_float_dup vector_float_dup_items
vector_float_dup_times vector_float_empty vector_float_emptyvector vector_float_eq
vector_float_first vector_float_flush vector_float_indexof vector_float_last vector_float_length
vector_float_nth vector_float_occurrencesof vector_float_pop vector_float_pushall
vector_float_remove vector_float_replace vector_float_replacefirst vector_float_rest
vector_float_reverse vector_float_rot vector_float_set vector_float_shove vector_float_stackdepth
vector_float_subvec vector_float_swap vector_float_take vector_float_yank vector_float_yankdup
vector_integer_butlast vector_integer_concat vector_integer_conj vector_integer_contains
vector_integer_dup vector_integer_dup_items vector_integer_dup_times vector_integer_empty
vector_integer_emptyvector vector_integer_eq vector_integer_first vector_integer_flush
vector_integer_indexof vector_integer_last vector_integer_length vector_integer_nth
vector_integer_occurrencesof vector_integer_pop vector_integer_pushall vector_integer_remove
vector_integer_replace vector_integer_replacefirst vector_integer_rest vector_integer_reverse
vector_integer_rot vector_integer_set vector_integer_shove vector_integer_stackdepth
vector_integer_subvec vector_integer_swap vector_integer_take vector_integer_yank
vector_integer_yankdup vector_string_butlast vector_string_concat vector_string_conj
vector_string_contains vector_string_dup vector_string_dup_items vector_string_dup_times
vector_string_empty vector_string_emptyvector vector_string_eq vector_string_first
vector_string_flush vector_string_indexof vector_string_last vector_string_length vector_string_nth
vector_string_occurrencesof vector_string_pop vector_string_pushall vector_string_remove
vector_string_replace vector_string_replacefirst vector_string_rest vector_string_reverse
vector_string_rot vector_string_set vector_string_shove vector_string_stackdepth
vector_string_subvec vector_string_swap vector_string_take vector_string_yank vector_string_yankdup
"""
_ADDED_BY_PSB1 = """
float_fromstring print_float print_vector_float print_vector_integer string_fromfloat
"""
_ADDED_BY_PSB2 = """
char_lowercase char_uppercase float_abs float_arccos float_arcsin float_arctan float_ceiling
float_floor float_log10 float_log2 float_negate float_pow float_sqrt float_square integer_abs
integer_negate integer_pow string_capitalize string_includes string_indexof string_lowercase
string_sort string_uppercase vector_float_sort vector_integer_sort
"""


@dataclass(frozen=True)
class Suite:
    names: frozenset[str]
    python_floats: bool = False  # whether print_exec writes floats as Python does
    max_height: int | None = None  # of the lists that exec_y and exec_s build
    # Inputs and constants are repeated to so many entries for each of the others.
    input_weight: float = 0
    constant_weight: float = 0

    def names_for(self, types: Iterable[str]) -> list[str]:
        """The instructions all of whose types are among `types`."""
        available = set(types)
        return sorted(name for name in self.names if INSTRUCTIONS[name].types <= available)


_paper = frozenset(_PAPER.split())
_psb1 = _paper | set(_ADDED_BY_PSB1.split())
_psb2 = frozenset(x for x in _psb1 if "autoconstructing" not in x) | set(_ADDED_BY_PSB2.split())

SUITES = {
    "paper": Suite(_paper, python_floats=True),
    "psb1": Suite(_psb1),
    "psb2": Suite(_psb2, max_height=200, input_weight=3 / 16, constant_weight=1 / 16),
}
