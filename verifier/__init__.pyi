# The public names. Type checkers read this list, and so does `__init__.py`.
from .api.batches import certify_many as certify_many
from .api.certifying import certify as certify
from .api.checking import check as check
from .api.conditions import encode as encode, expansion as expansion
from .api.decoding import decode as decode, sweep as sweep
from .api.designing import construct as construct, repair as repair
from .api.distances import distance as distance
from .api.encoding import Encoder as Encoder
from .api.floors import floor as floor
from .api.frames import decode_frames as decode_frames
from .api.limits import capability as capability
from .api.matrices import example as example, info as info, load as load, save as save
from .api.plotting import plot as plot
from .api.proving import prove as prove
from .api.rates import simulate as simulate
from .api.testing import compare as compare, try_patterns as try_patterns
from .api.trapping import sets as sets
from .api.tuning import tune as tune
from .batch.records import BatchReport as BatchReport, Row as Row
from .certification.certificate import Certificate as Certificate
from .channels.quantizer import Quantizer as Quantizer
from .checking.claims import CheckResult as CheckResult, Claim as Claim
from .codes.code import BaseMatrix as BaseMatrix, BuiltIn as BuiltIn, Code as Code
from .codes.standards.matching import Match as Match
from .conditions.results import (
    ConditionResult as ConditionResult,
    Proof as Proof,
    SolverWork as SolverWork,
)
from .decoders.bit_flipping import BitFlipping as BitFlipping
from .decoders.decoder import Decoder as Decoder, Step as Step
from .decoders.faid import Faid as Faid
from .decoders.gallager import Gallager as Gallager
from .decoders.min_sum import MinSum as MinSum
from .decoders.own.decoder import OwnDecoder as OwnDecoder
from .decoders.reference import Trace as Trace, Trap as Trap
from .decoders.sum_product import SumProduct as SumProduct
from .decoders.two_bit import TwoBit as TwoBit
from .design.construct.construction import Construction as Construction, Size as Size
from .design.repair.obstacles import Obstacle as Obstacle
from .design.repair.repair import Repair as Repair
from .design.tuning.tune import Tuning as Tuning
from .distances.bracket import Distance as Distance
from .errors import (
    ContradictionError as ContradictionError,
    InputError as InputError,
    MatrixWarning as MatrixWarning,
)
from .failures.capability import Bracket as Bracket, Capability as Capability
from .failures.census import Census as Census, SetClass as SetClass
from .proving.conjecture import Conjecture as Conjecture
from .proving.finding import (
    Case as Case,
    Counterexample as Counterexample,
    Finding as Finding,
    Need as Need,
)
from .rates.by_weight import Prediction as Prediction, WeightRate as WeightRate
from .rates.comparison import Comparison as Comparison
from .rates.curves import Curve as Curve, Point as Point, Simulation as Simulation
from .rates.floors.results import Floor as Floor, FloorClass as FloorClass, FloorPoint as FloorPoint
from .rates.frames import Frame as Frame, Frames as Frames
from .rates.pattern_test import PatternTest as PatternTest
from .rates.waterfall import Waterfall as Waterfall
from .runtime.budget import Progress as Progress
from .solving.expansion import Expansion as Expansion, FewestChecks as FewestChecks
from .solving.export import Encoding as Encoding
from .structure.facts import CodeFacts as CodeFacts, CodeInfo as CodeInfo
from .structure.witness import Witness as Witness
from .sweeps.tally import WeightResult as WeightResult
from .version import __version__ as __version__
