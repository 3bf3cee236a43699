"""The examples build by CMake and give the right answers, and the C in the manual runs."""

import os
import re
import tempfile
import unittest
from pathlib import Path

from c_api import ROOT
from installed import PREFIX, STRICT, compile_c, run

# Posterior means and standard deviations, and the log evidence, by importance sampling in R with
# 200,000 draws from a t distribution.
PIMA = {
    "intercept": (-9.66468, 1.00106),
    "pregnancies": (0.12453, 0.04429),
    "glucose": (0.03598, 0.00430),
    "pressure": (-0.00828, 0.01043),
    "skinfold": (0.00719, 0.01481),
    "bmi": (0.08339, 0.02349),
    "pedigree": (1.32617, 0.36627),
    "age": (0.02668, 0.01415),
}
PIMA_LOG_EVIDENCE = -281.190
# That of the linear model in stages.c, by quadrature with the coefficients integrated out.
PIMA_DISPERSION = {"dispersion": (0.148315, 0.009163)}

# The same by quadrature over the trend, centre, spread and each effect.
EPILEPSY = {
    "centre": (1.6169, 0.1315),
    "trend": (-0.0592, 0.0203),
    "spread": (0.9675, 0.1007),
    "first patient": (1.2466, 0.2578),
    "new patient": (1.6169, 0.9816),
}
EPILEPSY_LOG_EVIDENCE = -707.462
# The estimates of lme4's glmer, with a correlated trend for each patient.
EPILEPSY_SLOPES = {
    "1": 1.6065,
    "visit": -0.0507,
    "sd(1|patient)": 0.9421,
    "sd(visit|patient)": 0.1464,
    "cor(1,visit|patient)": -0.03,
}

# This machine only: shared memory for messages, and loopback for starting the ranks.
MPIRUN = "mpirun --host localhost:2 --oversubscribe --bind-to none --mca pml ob1"
MPIRUN += " --mca btl self,vader --mca btl_vader_single_copy_mechanism none"
MPIRUN += " --mca oob_tcp_if_include lo --mca plm isolated"
MPIRUN += " --allow-run-as-root" if os.geteuid() == 0 else ""


def numbers_after(label: str, output: str) -> list[float]:
    (line,) = re.findall(rf"^{label} (.*)", output, re.MULTILINE)
    return [float(number) for number in re.findall(r"-?\d+\.\d+", line)]


class Examples(unittest.TestCase):
    built: Path

    @classmethod
    def setUpClass(cls) -> None:
        cls.built = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        flags = [f"-DCMAKE_{language}_FLAGS={' '.join(STRICT)}" for language in ["C", "CXX"]]
        flags += ["-DCMAKE_C_STANDARD=99", f"-DCMAKE_PREFIX_PATH={PREFIX}"]
        run("cmake", "-S", ROOT / "bindings/c", "-B", cls.built, *flags)
        run("cmake", "--build", cls.built)

    def check_table(
        self, example: str, truth: dict[str, tuple[float, float]], evidence: float, error: float
    ) -> None:
        """`error` is five standard errors of a difference, for a standard deviation of 1."""
        output = run(self.built / example)
        for name, (mean, sd) in truth.items():
            # The table is rounded.
            tolerance = error * sd + 5e-5
            self.assertAlmostEqual(numbers_after(name, output)[0], mean, delta=tolerance)
            self.assertAlmostEqual(numbers_after(name, output)[1], sd, delta=tolerance)
        self.assertAlmostEqual(numbers_after("log evidence", output)[0], evidence, delta=error / 2)

    def test_pima(self) -> None:
        self.check_table("pima", PIMA, PIMA_LOG_EVIDENCE, 0.02)

    def test_stages(self) -> None:
        self.check_table("stages", PIMA | PIMA_DISPERSION, PIMA_LOG_EVIDENCE, 0.02)

    def test_random_intercepts(self) -> None:
        self.check_table("random_intercepts", EPILEPSY, EPILEPSY_LOG_EVIDENCE, 0.05)

    def test_correlated_slopes(self) -> None:
        output = run(self.built / "correlated_slopes")
        for name, classical in EPILEPSY_SLOPES.items():
            mean, sd = numbers_after(re.escape(name), output)
            self.assertAlmostEqual(mean, classical, delta=0.6 * sd)

    def test_smart_handles(self) -> None:
        # R's glm gives this estimate and interval, which a weak prior barely moves.
        risks = numbers_after("risk", run(self.built / "smart_handles"))
        for risk, classical in zip(risks, [0.490, 0.403, 0.577], strict=True):
            self.assertAlmostEqual(risk, classical, delta=0.01)

    def test_two_ranks_draw_what_one_process_does(self) -> None:
        one, two = (run(*MPIRUN.split(), "-np", ranks, self.built / "shards") for ranks in "12")
        self.assertTrue(one == two)
        self.assertEqual(len(set(two.splitlines()[1:])), 8 * 500, "every draw is different")


class Manual(unittest.TestCase):
    def run_programs(self, page: str) -> None:
        text = (ROOT / page).read_text()
        programs = re.findall(r"^```c\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
        self.assertTrue(programs, f"{page} has no C program")
        for program in programs:
            with tempfile.TemporaryDirectory() as folder:
                self.assertTrue(run(compile_c(program, Path(folder) / "program")), "no output")

    def test_readme(self) -> None:
        self.run_programs("README.md")

    def test_tour(self) -> None:
        self.run_programs("docs/c-api.md")
