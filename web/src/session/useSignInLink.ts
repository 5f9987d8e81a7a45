import { useEffect, useState } from "react";
import { api } from "../api/endpoints";
import { setUser } from "../api/queries";
import { isBackFromProvider, returnFromProvider } from "./providerTrip";

const tokenInLink = () => new URLSearchParams(location.hash.slice(1)).get("token");

const addressSignsIn = () => isBackFromProvider() || tokenInLink() !== null;

function signInWithToken() {
  const token = tokenInLink() ?? "";
  history.replaceState(null, "", location.pathname + location.search);
  return api.signIn(token);
}

/**
 * Signs in with what the address holds, and takes it off: the identity provider's reply, or the
 * `#token=…` of the link that `sayso dev` prints.
 */
export function useSignInLink() {
  const [isPending, setPending] = useState(addressSignsIn);
  const [error, setError] = useState<Error | null>(null);

  useEffect(() => {
    function signIn() {
      if (!addressSignsIn()) return;
      setPending(true);
      setError(null);
      (isBackFromProvider() ? returnFromProvider() : signInWithToken())
        .then(setUser, setError)
        .finally(() => setPending(false));
    }
    signIn();
    addEventListener("hashchange", signIn);
    return () => removeEventListener("hashchange", signIn);
  }, []);

  return { isPending, error };
}
