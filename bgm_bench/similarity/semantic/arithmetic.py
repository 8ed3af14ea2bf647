"""The number format and the matrix products with which a transformer runs fastest on its device."""

import logging
from functools import partial

import torch

from bgm_bench.settings.model import Precision

# A CPU without one of these imitates bfloat16, at a tenth of float32's speed.
_BFLOAT16_INSTRUCTIONS = ("avx512_bf16", "amx_bf16", "bf16")

log = logging.getLogger(__name__)


def tune(
    network: torch.nn.Module, device: torch.device, precision: Precision | None, batch_tokens: int
) -> None:
    if precision != "float32" and has_bfloat16(device):
        network.bfloat16()
        return
    if precision == "bfloat16":
        log.warning("PyTorch finds no bfloat16 arithmetic on '%s', so the model runs in float32.", device)
    network.float()
    on_x86 = device.type == "cpu" and torch.backends.cpu.get_cpu_capability().startswith("AVX")
    if on_x86 and torch.backends.mkldnn.is_available():
        _pack_weights(network, batch_tokens)


def has_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return torch.cuda.get_device_capability(device) >= (8, 0)
    can_tell = device.type == "cpu" and hasattr(torch.cpu, "get_capabilities")  # Older releases lack it.
    return can_tell and any(map(torch.cpu.get_capabilities().get, _BFLOAT16_INSTRUCTIONS))


def _pack_weights(network: torch.nn.Module, batch_tokens: int) -> None:
    """Lay them out for oneDNN once. PyTorch's usual product does that anew for each of our small batches."""
    for layer in network.modules():
        if type(layer) is torch.nn.Linear:
            packed = torch.ops.mkldnn._reorder_linear_weight(layer.weight.detach(), batch_tokens)
            layer.forward = partial(_multiply, packed, layer.bias)


def _multiply(packed: torch.Tensor, bias: torch.Tensor | None, inputs: torch.Tensor) -> torch.Tensor:
    return torch.ops.mkldnn._linear_pointwise(inputs, packed, bias, "none", [], "")
