import { useEffect, useState } from "react";
import { api } from "../api/endpoints";
import { setUser } from "../api/queries";

const tokenInLink = () => new URLSearchParams(location.hash.slice(1)).get("token");

/** Signs in with the `#token=…` of the link that `sayso dev` prints, and takes it off the URL. */
export function useSignInLink() {
  const [isPending, setPending] = useState(() => tokenInLink() !== null);
  const [error, setError] = useState<Error | null>(null);

  useEffect(() => {
    function signIn() {
      const token = tokenInLink();
      if (token === null) return;
      history.replaceState(null, "", location.pathname + location.search);
      setPending(true);
      api
        .signIn(token)
        .then(setUser, setError)
        .finally(() => setPending(false));
    }
    signIn();
    addEventListener("hashchange", signIn);
    return () => removeEventListener("hashchange", signIn);
  }, []);

  return { isPending, error };
}
