"""A contract for import-linter, whose own kinds can forbid packages but not allow only a few."""

import sys

from importlinter import Contract, ContractCheck, fields, output


def within(module, packages):
    return any(f"{module}.".startswith(f"{package}.") for package in packages)


class ImportsOnly(Contract):
    """Modules of `package`, apart from the `exempt`, import only each other and the `allowed`."""

    package = fields.StringField()
    exempt = fields.ListField(subfield=fields.StringField())
    allowed = fields.ListField(subfield=fields.StringField())

    def check(self, graph, verbose):
        bound = {m for m in graph.modules if within(m, [self.package]) > within(m, self.exempt)}
        allowed = {*bound, *self.allowed, *sys.stdlib_module_names}
        faults = [
            f"{module} imports {other}"
            for module in sorted(bound)
            for other in sorted(graph.find_modules_directly_imported_by(module) - allowed)
        ]
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check):
        for fault in check.metadata["faults"]:
            output.print_error(fault)
