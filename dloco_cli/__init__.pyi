# The public API. `__init__.py` reads this list, and loads each name on first use.
from .api.calibrating import Calibration as Calibration
from .api.calibrating import calibrate as calibrate
from .api.checking import Checked as Checked
from .api.checking import check as check
from .api.decode_all import Collection as Collection
from .api.decode_all import decode_all as decode_all
from .api.decoding import decode as decode
from .api.decoding import inspect as inspect
from .api.encoding import Pool as Pool
from .api.encoding import encode as encode
from .api.labelling import label as label
from .api.planning import Quote as Quote
from .api.planning import plan as plan
from .api.pooling import pool as pool
from .api.raw import decode_raw as decode_raw
from .api.raw import encode_raw as encode_raw
from .api.simulation import Injected as Injected
from .api.simulation import Outcome as Outcome
from .api.simulation import inject_errors as inject_errors
from .api.simulation import simulate as simulate
from .base.errors import DlocoError as DlocoError
from .base.errors import InputError as InputError
from .base.errors import OptionError as OptionError
from .channel.model import Channel as Channel
from .code.ecdloco import Code as Code
from .code.ecdloco import Decoded as Decoded
from .code.redundancy import find_collision as find_collision
from .code.redundancy import find_r as find_r
from .design.profiles import Profile as Profile
from .design.profiles import list_profiles as list_profiles
from .design.profiles import load_profile as load_profile
from .diagnosis.report import ArchiveSighting as ArchiveSighting
from .diagnosis.report import RecoveryError as RecoveryError
from .diagnosis.report import Report as Report
from .planning.offers import Offer as Offer

__version__: str
