"""Reading what the benchmarks' peers print."""

from bench.peers import Answer, LazyCbs
from bench.suites import Case


def test_lazy_cbs_has_no_answer_if_its_timeout_falls_while_it_prints(tmp_path):
    (tmp_path / "line.map").write_text("type octile\nheight 1\nwidth 3\nmap\n...\n")
    (tmp_path / "line.scen").write_text("version 1\n0\tline.map\t3\t1\t0\t0\t2\t0\t2\n")
    case, peer = Case(tmp_path / "line.scen", 1, "soc"), LazyCbs("lazy-cbs", "lazy-cbs")
    output, plan = "Agent 0: (0, 0) 1:(0,1) 2:(0,2)\n", tmp_path / "plan.txt"
    assert peer.answer(case, output, plan) == Answer(2, 2, 2)
    for length in range(len(output)):
        assert peer.answer(case, output[:length], plan) == Answer()
