"""Operations on coefficients, which know nothing of patterns. `fastpat.sh` exports them."""
