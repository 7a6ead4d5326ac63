"""The arguments that we give a solver: only those that it has, and that the user's leave open."""

import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from mapf._errors import InputError


class Setting(NamedTuple):
    words: str  # {} stands for a number of conflicts
    rivals: str  # a pattern for the user's options that replace it, without their values

    def replaced_by(self, arguments: Sequence[str]) -> bool:
        return any(re.fullmatch(self.rivals, word.partition("=")[0]) for word in arguments)


_QUIET = Setting("-q", r"-[qvs]|--(no-)?(quiet|verbose|statistics)")
_PLAIN = Setting("--plain", r"--(plain|basic|default|sat|unsat)")
_PHASE = Setting("--phase=0", r"--(no-)?phase|--default")
_LUCKY = Setting("--lucky=0", r"--(no-)?lucky|--default")

#: Chosen by measurement (docs/benchmarks.md). clingo takes any unambiguous prefix of an option.
SETTINGS = {
    "kissat": (
        *(_QUIET, _PLAIN, _PHASE, _LUCKY),
        Setting("--stable=2", r"--(no-)?stable|--default|--unsat"),
        Setting("--conflicts={}", r"--conflicts"),
    ),
    "cadical": (
        *(_QUIET, _PLAIN, _PHASE, _LUCKY),
        Setting("--stabilizeonly=1", r"--(no-)?stabilize(only)?|--default|--unsat"),
        Setting("-c {}", r"-c"),
    ),
    "clingo": (
        Setting("--outf=2", r"--outf"),
        Setting("--stats", r"--stats?|-s[\d,]*"),
        Setting("--eq=0", r"--eq"),
        Setting("--sat-prepro=0", r"--(no-)?sat(-[a-z]*)?"),
        Setting("--solve-limit={}", r"--solve(-[a-z]*)?"),
    ),
}
#: For a ground program in aspif, which older versions of clingo do not recognise by themselves.
CLASP_MODE = Setting("--mode=clasp", r"--mode")


def spelled(settings: Sequence[Setting], conflicts: int | None) -> list[str]:
    chosen = [s.words for s in settings if conflicts is not None or "{}" not in s.words]
    return " ".join(chosen).format(conflicts).split()


def supported(name: str, accepts: Callable[[list[str]], bool]) -> tuple[Setting, ...]:
    """The settings that an executable has, found by trying them: together, and else one by one."""
    settings = SETTINGS[name]
    if accepts(spelled(settings, 1000)):
        return settings
    return tuple(setting for setting in settings if accepts(spelled([setting], 1000)))


#: The options of cadical 1.9.5. PySAT passes on any name, and does not say if cadical refused it.
_CADICAL_OPTIONS = """
arena arenacompact arenasort arenatype binary block blockmaxclslim blockminclslim blockocclim
bump bumpreason bumpreasondepth check checkassumptions checkconstraint checkfailed checkfrozen
checkproof checkwitness chrono chronoalways chronolevelim chronoreusetrail compact compactint
compactlim compactmin condition conditionint conditionmaxeff conditionmaxrat conditionmineff
conditionreleff cover covermaxclslim covermaxeff coverminclslim covermineff coverreleff
decompose decomposerounds deduplicate eagersubsume eagersubsumelim elim elimands elimaxeff
elimbackward elimboundmax elimboundmin elimclslim elimequivs elimineff elimint elimites
elimlimited elimocclim elimprod elimreleff elimrounds elimsubst elimsum elimxorlim elimxors
emagluefast emaglueslow emajump emalevel emasize ematrailfast ematrailslow externallrat flush
flushfactor flushint forcephase frat idrup ilb ilbassumptions inprocessing instantiate
instantiateclslim instantiateocclim instantiateonce lrat lucky minimize minimizedepth otfs phase
probe probehbr probeint probemaxeff probemineff probereleff proberounds profile radixsortlim
realtime reduce reduceint reducetarget reducetier1glue reducetier2glue reluctant reluctantmax
rephase rephaseint report reportall reportsolve restart restartint restartmargin
restartreusetrail restoreall restoreflush reverse score scorefactor seed shrink shrinkreap
shuffle shufflequeue shufflerandom shufflescores stabilize stabilizefactor stabilizeint
stabilizemaxint stabilizeonly stats subsume subsumebinlim subsumeclslim subsumeint
subsumelimited subsumemaxeff subsumemineff subsumeocclim subsumereleff subsumestr target
terminateint ternary ternarymaxadd ternarymaxeff ternarymineff ternaryocclim ternaryreleff
ternaryrounds transred transredmaxeff transredmineff transredreleff veripb vivify vivifyinst
vivifymaxeff vivifymineff vivifyonce vivifyredeff vivifyreleff walk walkmaxeff walkmineff
walknonstable walkredundant walkreleff quiet verbose
"""
NAME_AND_NUMBER = re.compile(r"--(\w+)=(-?\d{1,9})")


def embedded_settings(name: str, arguments: Sequence[str]) -> dict[str, int]:
    """The user's arguments, as settings for a solver inside PySAT."""
    settings, known = {}, _CADICAL_OPTIONS.split()
    for argument in arguments:
        setting = NAME_AND_NUMBER.fullmatch(argument)
        if not setting or name != "cadical":
            takes = "only --name=number" if name == "cadical" else "no arguments"
            raise InputError(f"the {name} inside PySAT takes {takes}, not {argument!r}")
        if setting[1] not in known:
            near = get_close_matches(setting[1], known, 1)
            hint = f"; did you mean --{near[0]}?" if near else ""
            raise InputError(f"the cadical inside PySAT has no option --{setting[1]}{hint}")
        settings[setting[1]] = int(setting[2])
    return settings
