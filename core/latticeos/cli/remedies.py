"""The remedies in the library's messages, as they are typed on the command line."""

import re

_REWRITES = (
    (r'(\. Other states may fail too)?; errors="nan" gives NaN for those', ""),
    (r"""\bphase=['"](\w+)['"]""", r"--phase \1"),
    (r"state\(z, T=, P=\)(\.phases)?", "`latticeos state`"),
    (r"state\(z, vapor_fraction=(\d)\)", r"`latticeos state --vapor-fraction \1`"),
    (r"\benvelope\(z\)", "`latticeos envelope`"),
    (r"lo\.check\(fluid\)", "`latticeos check`"),
    (r"\bflash or bubble_point\b", "flash or bubble"),
    (r"fluid\.replace\(molar_mass=kg_per_mol\)", '--set "molar_mass=VALUE g/mol", or molar_mass in its file'),
    (r"fluid\.replace\(ideal_gas=lo\.IdealGas\(cp\)\)", "a config file with a table [substance.ideal_gas]"),
    (r"\bfixed=\{'([^']+)': \.\.\.\}", r"--fixed \1=VALUE"),
    (r"\bwith start=", "with --start"),
    (r"\ballow_second_transition=True( \(--[\w-]+\))?", "--allow-second-transition"),
    (r"\bprior=False \(--no-prior\)", "--no-prior"),
    (r"\bgive k=0\b", "give --k 0"),
    (r"\bmodel='([^']+)', or --model\b", r"--model \1"),
    (r"\bsuch as model='([^']+)'", r"such as --model \1"),
    (r"give lo\.mixture\(\[A, B\]\) in place of the model, or name it", "name it"),
    (r"Use lo\.mixture of its components", "Name its components"),
    (r"Use lo\.mixture\('[^']*'\) for it alone", "Name it alone, with a command for mixtures"),
    (r"name a pair_source", "give --pair-source"),
    (r"Make a polymer with lo\.polymer", "Name one polymer"),
    (r"Register it with add_parameters", "Give it with --parameters"),
    (r"Give values, or fit them to data", "Give each with --set NAME=VALUE, or a saved fit with --config"),
    (r"(of a mixture needs [\w ]*)\b(x|mass_fractions)\b", r"\1a composition (-z or --mass-fractions)"),
    (r"\bgive mass_fractions\b", "give --mass-fractions"),
)


def in_options(message: str) -> str:
    for pattern, replacement in _REWRITES:
        message = re.sub(pattern, replacement, message)
    return message
