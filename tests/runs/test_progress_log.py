from hubplan.runs.progress import showing_progress


def test_a_log_gets_each_tenth_once_although_batches_repeat_a_count(capsys):
    with showing_progress() as runner:
        for before in range(0, 40, 4):
            for done in range(before, before + 5):
                runner.progress("Train", done, 40)
    counts = [f"Train: {done} of 40" for done in range(4, 41, 4)]
    assert capsys.readouterr().err.splitlines() == ["Train...", *counts]
